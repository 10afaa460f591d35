"""What the planners' checkers share.

A checker reads only the fields of the request, and the result. It calls no method of a request, since those prepare
the solver's input, and a fault in one would then pass unseen.
"""
