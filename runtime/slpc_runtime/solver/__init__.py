"""The predictor-corrector method. Start reading at `driver`."""
