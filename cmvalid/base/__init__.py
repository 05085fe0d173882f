"""What every layer shares: findings, limits, source text, wording and caches."""
