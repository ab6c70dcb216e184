"""Shapes known from the clinic, which are judged by what their records say together."""
