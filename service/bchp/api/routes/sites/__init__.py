"""The routes of kept sites. They are the only ones that use the database."""

from bchp.api.routes.sites import advice, history, inputs, managing

ROUTERS = (managing.router, inputs.router, advice.router, history.router)
