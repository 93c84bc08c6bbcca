"""The method's constants, fitted to a user's measurements."""
