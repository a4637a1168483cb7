"""The manual as a site, for Sphinx. It loads nothing from the network."""

import re

from ase_mosf import __version__

project, release = "ase-mosf", __version__
extensions = ["myst_parser", "sphinx.ext.autodoc"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
default_role = "code"

html_theme = "furo"
html_title = f"ase-mosf {release}"
html_math_renderer = "mathml"
html_show_copyright = html_copy_source = False
toc_object_entries_show_parents = "hide"

#: Members that only the package itself, or ASE, calls.
INTERNAL = """added_to calculate check_state copy_for count default_parameters doubts
    get_property implemented_properties index key reset set_atoms sites""".split()
add_module_names = False
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autodoc_default_options = {"members": True, "inherited-members": "Calculator,tuple,BaseException"}


def is_internal(name, member):
    """Those members, ASE's own, and the curves that a predicted band draws."""
    foreign = getattr(member, "__module__", "ase_mosf").partition(".")[0] == "ase"
    of_band = getattr(member, "__qualname__", "") in ("Absorption.curve", "Emission.curve")
    return name.startswith("_") or name in INTERNAL or foreign or of_band


def skip_member(app, what, name, member, skip, options):
    return skip or is_internal(name, member)


def hide_constructors(app, what, name, member, options, signature, returns):
    """Users build no results."""
    if what == "class" and name not in ("ase_mosf.MOSF", "ase_mosf.RamanPolarizability"):
        return "", None
    return None


def link_to_repository(app, page, source):
    """A Markdown file outside the manual is offered as a download, as the examples are."""
    up = r"\.\./" * (page.count("/") + 1)
    source[0] = re.sub(rf"\]\(({up}[^)#]+\.md)\)", r"](path:\1)", source[0])


def typeset(display):
    """Equations become MathML, which browsers set without a script."""

    def visit(translator, node):
        from docutils.nodes import SkipNode
        from latex2mathml.converter import convert

        mathml = convert(node.astext(), display=display)
        framed = f'<div style="overflow-x:auto;padding:.4em 0">{mathml}</div>'
        translator.body.append(framed if display == "block" else mathml)
        raise SkipNode

    return visit, None


def setup(app):
    from pygments.lexers.special import TextLexer

    app.add_lexer("csv", TextLexer)
    app.add_html_math_renderer("mathml", typeset("inline"), typeset("block"))
    app.connect("autodoc-skip-member", skip_member)
    app.connect("autodoc-process-signature", hide_constructors)
    app.connect("source-read", link_to_repository)
