"""What is shown in a browser: the review report and the panel."""
