"""From the proofs that a run collects to a certificate. The checker trusts none of this."""
