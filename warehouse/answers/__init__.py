"""What the commands that only read show: the latest forecasts as they are asked for, and the remarks on them."""
