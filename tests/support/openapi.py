"""Holds an answer of the daemon against schema/openapi.json."""

import json

import jsonschema

from support.daemon import SOURCE

OPENAPI = json.loads((SOURCE / "schema" / "openapi.json").read_text())


def check_against_openapi(path, method, answer):
    response = OPENAPI["paths"][path][method]["responses"][str(answer.status)]
    (media_type, content), = response["content"].items()
    assert answer.headers.get_content_type() == media_type, path
    if media_type == "application/json":
        schema = {**content["schema"], "components": OPENAPI["components"]}
        jsonschema.Draft202012Validator(schema).validate(answer.json())
