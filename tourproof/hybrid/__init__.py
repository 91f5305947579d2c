"""The jobs that combine methods: solve, verify, crosscheck, audit and campaigns."""
