"""Results that were wrong in 0.1.0. All else that its regression scripts print must stay as it was.

Each entry is (script, text in its expected output, the right text), below a comment that says why.
"""

CORRECTIONS = [
    # There is such a survivorship now.
    ("rules", 'ERROR:  unknown survivorship "best"\n', "\n"),
    # PUBLIC may execute the four helpers of golden views, which it cannot name.
    ("rights", "oid, 'EXECUTE');\n0\n", "oid, 'EXECUTE');\n4\n")]

# How the notices and warnings begin that 0.1.0 did not give, as regular expressions.
NEW_MESSAGES = ["these placeholders replace", "validity dates that could be",
                "periods that end on the day", "a uid is a placeholder",
                "an entity of type .* has grown", "key .* which no stored record",
                "key .* conditions that compare", "an attached table was dropped"]
