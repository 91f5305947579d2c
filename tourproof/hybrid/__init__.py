"""One solve, by one method or several, and what builds on it: verify and crosscheck."""
