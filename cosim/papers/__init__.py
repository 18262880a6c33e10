"""The experiments of five papers as ordinary studies, and their claims judged on the results."""
