"""What regressors and the calendar do to a series: one robust, shrunk regression for both."""
