from typing import Any

Results = dict[str, Any]
