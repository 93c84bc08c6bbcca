"""How each job of a study is printed: `show` takes its summary from `api/summaries.py`."""
