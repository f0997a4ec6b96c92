"""A report as an answer."""

from urllib.parse import quote

from fastapi import Response


def as_download(html: str, filename: str) -> Response:
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(filename, safe='')}"}
    return Response(html, media_type="text/html", headers=headers)
