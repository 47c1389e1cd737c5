"""Listen to what a call says, and follow its advice."""

import ast
import re
import warnings


def heard(call, *arguments, **options):
    """Return a call's result, or None after an error, and each of its warnings or the error."""
    result = None
    errors = []
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            result = call(*arguments, **options)
        except ValueError as error:
            errors.append(str(error))
    return result, [str(warning.message) for warning in caught] + errors


def said(call, *arguments, **options):
    """Return everything that a call says, in warnings or in an error."""
    return " ".join(heard(call, *arguments, **options)[1])


def offers(text):
    """Return every argument that a message writes out with its value, in order."""
    found = re.findall(r"\b(\w+)=('[^']*'|True|False|\d+(?:\.\d+)?|\[.*?\]|\(.*?\)|{.*?})", text)
    return [{name: ast.literal_eval(value)} for name, value in found]


def advice(text, argument):
    """Return the first value that a message recommends for an argument."""
    return next(offer for offer in offers(text) if argument in offer)
