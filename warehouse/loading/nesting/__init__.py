"""Nest each dimension's members, and keep the finest of them that count everybody once."""
