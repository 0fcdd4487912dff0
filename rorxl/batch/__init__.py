"""Many studies in one go: finding them, solving them, and remembering which are finished."""
