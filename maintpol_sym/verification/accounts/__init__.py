"""What a prover went through, told afterwards, so that a proof costs nothing more unless asked."""
