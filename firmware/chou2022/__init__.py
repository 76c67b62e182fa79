"""The pipeline of Chou et al. (2022), as the paper describes it."""
