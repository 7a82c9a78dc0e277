"""/drivers"""

from litestar.types import ControllerRouterHandler

OPEN_ROUTES: list[ControllerRouterHandler] = []
ROUTES: list[ControllerRouterHandler] = []
