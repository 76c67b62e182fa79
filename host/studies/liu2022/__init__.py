"""Liu et al. (2022): six rhythms from 10 s of pulse."""
