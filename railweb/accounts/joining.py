"""The page that an invitation opens. Looking does not use it up, as mail scanners look first."""

from typing import Any

from django.contrib.auth import login
from django.contrib.auth.forms import SetPasswordForm, UserCreationForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters

from railweb.accounts import invitations
from railweb.accounts.models import Invitation
from railweb.accounts.roles import Role
from railweb.accounts.users import give_role
from railweb.core.database import exclusive

TEMPLATE = "accounts/join.html"


@never_cache
@sensitive_post_parameters()
def join(request: HttpRequest) -> HttpResponse:
    secret = request.GET.get("token", "")
    if not (invitation := invitations.find(secret)):
        return render(request, TEMPLATE, status=410)
    form = _form(invitation, request)
    if not form.is_valid():
        return render(request, TEMPLATE, {"form": form, "invitation": invitation})
    user = form.save(commit=False)  # hashing is slow, so it comes before the lock
    with exclusive("people"):
        # Two may have opened one link, or have chosen one name.
        if not (invitations.find(secret) and _form(invitation, request).is_valid()):
            return redirect(request.get_full_path())
        Invitation.objects.filter(pk=invitation.pk).delete()
        if invitation.user:
            user.save(update_fields=["password"])
        else:
            give_role(user, Role(invitation.role))
    login(request, user, "railweb.accounts.backend.RoleBackend")
    return redirect("/" if invitation.made_by else "/setup")


def _form(invitation: Invitation, request: HttpRequest) -> Any:
    data = request.POST if request.method == "POST" else None
    form = (
        SetPasswordForm(invitation.user, data)
        if invitation.user
        else UserCreationForm(data, initial={"username": invitation.name.replace(" ", ".")})
    )
    for field in form.fields.values():
        field.help_text = ""  # the page says it in one line
    return form
