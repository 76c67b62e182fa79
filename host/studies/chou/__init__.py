"""What the three pulse papers of Chou et al. share: the cohort, the protocol and the classifiers."""
