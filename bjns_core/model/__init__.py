"""The values that pass from one step to the next. All are frozen."""
