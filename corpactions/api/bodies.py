"""A request body that comes in chunks, which Django would take for an empty one."""

from io import BytesIO

from django.conf import settings
from django.http import HttpRequest
from rest_framework.exceptions import APIException, ParseError

from corpactions.tabular import MAX_BYTES


class LengthRequired(APIException):
    status_code = 411
    default_detail = "This server cannot read a body that is sent in chunks. Send it with a Content-Length."


class TooLarge(APIException):
    status_code = 413


def gather_chunks(request: HttpRequest) -> None:
    """Read the body to its end and note its length, so that it is parsed like any other."""
    environ = request.META
    if environ.get("CONTENT_LENGTH") or "chunked" not in request.headers.get("Transfer-Encoding", "").lower():
        return
    if not environ.get("wsgi.input_terminated"):  # the server's promise that it takes the chunks apart
        raise LengthRequired
    most = settings.DATA_UPLOAD_MAX_MEMORY_SIZE + (MAX_BYTES if request.content_type == "multipart/form-data" else 0)
    try:
        body = environ["wsgi.input"].read(most + 1)
    except OSError:
        raise ParseError("The body's chunks are malformed, or it ended before the last one.") from None
    if len(body) > most:
        raise TooLarge(f"The request is larger than {most >> 20} MB. Split it.")
    environ["CONTENT_LENGTH"] = str(len(body))
    request._stream = BytesIO(body)
