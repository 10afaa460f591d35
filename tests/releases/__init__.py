"""What earlier releases wrote must open whole, and what they offered must still be there.

Each release has a folder of samples, with the script that made them, and a test file. For a new release, copy the
latest script into a new folder, add what is new to it, and run it on that release's code. Never change old samples.
"""
