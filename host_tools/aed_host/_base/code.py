"""What a module does, apart from what it says about itself."""

import ast


def without_prose(source: str) -> str:
    """A text that changes with the code, and not with its comments, docstrings or layout."""
    tree = ast.parse(source)
    for node in ast.walk(tree):
        documented = ast.Module | ast.ClassDef | ast.FunctionDef
        if isinstance(node, documented) and ast.get_docstring(node) is not None:
            del node.body[0]
    return ast.dump(tree)
