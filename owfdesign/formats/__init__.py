"""Other tools' formats. A reader fills a `Draft`, and a writer returns text. Each loads its libraries late."""
