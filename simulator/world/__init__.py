"""The true railway of a noisy day. The daemon knows it only through reports, and it follows advice only mostly.

Like a checker, it is an independent judge. So it states the traffic rules in its own way, and takes nothing from
`models.railway.rules`: a mistake there then shows as a plan that the trains cannot keep.
"""
