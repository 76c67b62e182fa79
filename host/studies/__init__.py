"""The papers' experiments. Each paper's folder has a `study.run_study(data, repeats) -> StudyResult`."""
