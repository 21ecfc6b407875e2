"""What theory predicts of the measurements, from the knobs alone. Nothing here is fitted."""
