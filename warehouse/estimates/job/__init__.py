"""What all stages of a refresh share: the job, finished fits and the areas."""
