"""Files in and out: patterns, arrays, users, and exports of R."""
