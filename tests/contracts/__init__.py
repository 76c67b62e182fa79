"""What a release promised. Add to these cases, and never change one to suit new code.

The tests use documented names only, and allow additions. The files in released/ were written by the release.
"""
