"""An answer that the browser saves as a file."""

from urllib.parse import quote

from fastapi import Response


def as_download(content: bytes | str, filename: str, media_type: str) -> Response:
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(filename, safe='')}"}
    return Response(content, media_type=media_type, headers=headers)
