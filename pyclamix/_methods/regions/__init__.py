"""Connected clusters."""
