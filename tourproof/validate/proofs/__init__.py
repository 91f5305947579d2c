"""The checker of certificates. It shares no code with the provers, and trusts nothing in a file.

A certificate claims a bound, which is the `Statement` that no solution is better. Its proof holds
only hints. They steer a search that is valid whatever they are, and that must end empty.
docs/certificates.md has the format, and an order in which to read these files.
"""

from tourproof.validate.proofs.certificate import certificate_of, write_certificate
from tourproof.validate.proofs.checking import ProofCheck, check_proof

__all__ = ["ProofCheck", "certificate_of", "check_proof", "write_certificate"]
