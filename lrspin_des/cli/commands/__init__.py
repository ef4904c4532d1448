"""One file a subcommand, each with a function `command`.

They import the library inside that function, so that `lrspin --help` stays instant.
"""
