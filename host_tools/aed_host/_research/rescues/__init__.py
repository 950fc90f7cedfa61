"""Whole rescues of patients who were left out of training, beside a conventional AED."""
