"""Each patient's AUC or Cmax, and their summary by dose."""
