from tests.api.service.conftest import client, local, server
from tests.api.web.conftest import service, visitor

__all__ = ["client", "local", "server", "service", "visitor"]
