"""The ways in: the command line, the terminal stepper, the browser app and notebooks."""
