"""`{% t '…' %}`: the server's words, in a template."""

from django import template

from railweb.core.words import t

register = template.Library()
register.simple_tag(t)
