"""What a browser would send for a page's form."""

from html.parser import HTMLParser


class _Forms(HTMLParser):
    def __init__(self):
        super().__init__()
        self.forms, self._select, self._textarea = [], None, None

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "form":
            self.forms.append({})
        elif not self.forms or "disabled" in given:
            return
        elif tag == "input" and "name" in given and given.get("type") != "file":
            is_box = given.get("type") in ("checkbox", "radio")
            if "checked" in given or not is_box:
                self.forms[-1].setdefault(given["name"], []).append(given.get("value", "on" * is_box) or "")
        elif tag == "select":
            self._select = given["name"]
        elif tag == "option" and self._select and ("selected" in given or self._select not in self.forms[-1]):
            self.forms[-1][self._select] = [given.get("value") or ""]
        elif tag == "textarea":
            self._textarea = given["name"]
            self.forms[-1][self._textarea] = [""]

    def handle_data(self, data):
        if self._textarea:
            self.forms[-1][self._textarea] = [data.removeprefix("\n")]

    def handle_endtag(self, tag):
        self._textarea = None
        if tag == "select":
            self._select = None


def form_with(field, response):
    """The values of the first form in the response that has this field."""
    parser = _Forms()
    parser.feed(response.text)
    found = next(form for form in parser.forms if field in form)
    return {name: values[0] if len(values) == 1 else values for name, values in found.items()}
