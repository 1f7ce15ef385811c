"""Problem -> reformulation -> cone -> backend -> certified bound."""
