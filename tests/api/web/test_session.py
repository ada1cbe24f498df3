"""Keys, cookies, forged forms and headers."""

import pytest
from sqlalchemy import update

from tests.worker.tasks.photos import yard
from worker.storage.tables import sessions

BROWSER = {"Accept": "text/html,*/*;q=0.8"}


@pytest.fixture
def key(service):
    return service.store.keys.create("surveyor")


def test_signing_in_leads_on_to_the_page_that_was_asked_for(visitor, key):
    page = visitor.open("/studies")
    assert page.path == "/sign-in"
    before = visitor.client.get_cookie("shadeline").value
    page = page.submit({"key": "shl_wrong"})
    assert set(page.errors) == {"key"}
    assert page.submit({"key": f" {key[1]} "}).path == "/studies"
    cookie = visitor.client.get_cookie("shadeline")
    assert (cookie.http_only, cookie.same_site, cookie.secure) == (True, "Lax", False)
    assert cookie.value not in (before, key[1])
    assert visitor.client.get("/v1/studies").status_code == 401


@pytest.mark.parametrize(
    "onward", ["//a.example", "https://a.example", "/\\a.example", "/studies/..//a"]
)
def test_signing_in_never_leads_elsewhere(visitor, key, onward):
    sent = visitor.open("/sign-in").fields | {"key": key[1], "next": onward}
    assert visitor.client.post("/sign-in", data=sent).location == "/"


def test_over_https_the_cookie_is_secure_and_bound_to_the_host(visitor, key):
    for https in ({"base_url": "https://localhost"}, {"headers": {"X-Forwarded-Proto": "https"}}):
        visitor.client.delete_cookie("__Host-shadeline")
        cookie = visitor.client.get("/sign-in", **https).headers["Set-Cookie"]
        assert cookie.startswith("__Host-")
        assert "; Secure" in cookie


@pytest.mark.parametrize("ending", ["revoked", "signed out", "expired"])
def test_a_session_holds_in_every_process_until_it_ends(service, key, ending):
    first, second = service.visitor(key[1]), service.visitor()
    second.client.set_cookie("shadeline", first.client.get_cookie("shadeline").value)
    assert second.open("/studies").path == "/studies"
    if ending == "revoked":
        service.store.keys.revoke(key[0])
    elif ending == "expired":
        service.store.db.change(update(sessions).values(ends_at=0))
    else:
        first.open("/studies").submit()
    assert second.open("/studies").path == "/sign-in"


def test_one_key_never_reaches_anothers_study_or_draft(service, key):
    owner, other = service.visitor(key[1]), service.visitor(service.store.keys.create("other")[1])
    study_id = owner.start(name="Private").path.split("/")[2]
    token = {"csrf": other.open("/").fields["csrf"], "revision": study_id}
    routes = other.client.application.url_map
    rules = [rule for rule in routes.iter_rules() if rule.rule.startswith("/studies/<")]
    assert len(rules) > 15
    for rule in rules:
        _, path = rule.build({"study_id": study_id, "number": 1, "name": "result.json"}, False)
        method = "POST" if "POST" in rule.methods else "GET"
        assert other.client.open(path, method=method, data=token).status_code == 404, rule
    assert "Private" not in other.open("/studies").text + other.open("/studies?q=priv").text

    draft = owner.open("/").submit(photo=[("yard.png", yard())]).fields["draft"]
    assert "Choose it again" in other.open("/").submit({"draft": draft}).errors["photo"]


def test_one_key_never_reaches_anothers_survey_or_its_company(service, key):
    owner, other = service.visitor(key[1]), service.visitor(service.store.keys.create("other")[1])
    typed = {"face": "South", "tilt": "30", "azimuth": "180", "report.company": "Private"}
    survey_id = owner.open("/surveys/new").submit(typed).path.split("/")[2]
    form = other.open("/surveys/new")
    assert "Private" not in form.reply.text
    ids = {"survey_id": survey_id, "reading_id": survey_id, "index": 0, "name": "survey.csv"}
    rules = [
        r for r in other.client.application.url_map.iter_rules() if r.rule.startswith("/surveys/<")
    ]
    assert len(rules) > 10
    for rule in rules:
        method = "POST" if "POST" in rule.methods else "GET"
        reply = other.client.open(rule.build(ids, False)[1], method=method, data=form.fields)
        assert reply.status_code == 404, rule


@pytest.mark.parametrize("has_keys", [False, True])
def test_every_form_needs_its_own_browsers_token(service, has_keys):
    secret = service.store.keys.create("surveyor")[1] if has_keys else None
    visitor, stranger = service.visitor(secret), service.visitor(secret)
    own, foreign = (each.open("/").fields["csrf"] for each in (visitor, stranger))
    rules = visitor.client.application.url_map.iter_rules()
    forms = [rule for rule in rules if "POST" in rule.methods and rule.endpoint.startswith("web.")]
    assert len(forms) > 8
    for rule in forms:
        _, path = rule.build(dict.fromkeys(rule.arguments, "0" * 32), False)
        for token, site in (("", "same-origin"), (foreign, "same-origin"), (own, "cross-site")):
            reply = visitor.client.post(
                path, data={"csrf": token}, headers={"Sec-Fetch-Site": site}
            )
            assert (reply.status_code, reply.mimetype) == (403, "text/html"), rule


@pytest.mark.parametrize("header", [{"Host": "a.example"}, {"Origin": "http://a.example"}])
def test_with_no_keys_only_this_machines_own_pages_are_answered(visitor, header):
    reply = visitor.client.get("/studies", headers=header)
    assert (reply.status_code, reply.mimetype) == (403, "text/html")


def test_pages_and_their_errors_have_a_strict_policy_and_the_api_keeps_its_own_errors(visitor):
    for path, status in (("/", 200), ("/nowhere", 404), (f"/studies/{'0' * 32}", 404)):
        reply = visitor.client.get(path, headers=BROWSER)
        policy = reply.headers["Content-Security-Policy"]
        assert (reply.status_code, reply.mimetype) == (status, "text/html")
        assert "default-src 'none'; script-src 'self'; style-src 'self';" in policy
        assert reply.headers["Cache-Control"] == "no-store"
    for path, headers in (("/v1/nowhere", BROWSER), ("/v1/studies/x", BROWSER), ("/nowhere", {})):
        assert visitor.client.get(path, headers=headers).mimetype == "application/problem+json"
