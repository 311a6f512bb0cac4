"""The register: a lab's equipment, the history of each piece, and what is due."""
