"""Benches, runs, results and files as a notebook wants them: tables, neo objects, pictures and HTML."""
