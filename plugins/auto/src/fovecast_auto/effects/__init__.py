"""Regressor, price and holiday effects: one robust, shrunk regression estimates them all."""
