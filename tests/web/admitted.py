"""Who is let in at each route, written out apart from the product. A new route needs a line.

A key lists privileges, any one of which will do. `crew` is the crew of the vehicle in the path,
and `hospital` is a facility's staff. `own_secret` takes a phone's or a car's, and no token.
`~` stands for /api/v1.
"""

PICTURE = "requests planned_tunnels obstacles vehicles map"
EXPECTED = {
    "public": """
        GET /, GET /cab, GET /rescue, GET /driver, GET /car, GET /admin, GET /offline.js,
        GET /driver.webmanifest, GET /licences.txt, GET /assets/{}, HEAD /assets/{},
        GET /healthz, GET /readyz, GET /livez, GET /metrics,
        GET ~/openapi.json, GET ~/openapi.json/openapi.json,
        GET ~/openapi.json/{}, POST ~/sign-in, POST ~/drivers/check""",
    "own_secret": """
        GET ~/osmand, POST ~/osmand, GET ~/osmand/{}, POST ~/osmand/{},
        GET ~/car/calls, POST ~/car/calls/{}/answer, POST ~/car/calls/{}/end""",
    "signed_in": """
        GET ~/me, POST ~/sign-out, PUT ~/me/password, GET ~/me/tokens, POST ~/me/tokens,
        DELETE ~/me/tokens, DELETE ~/me/tokens/{},
        GET ~/map, GET ~/places, GET ~/tiles/{}/{}/{}/{}""",
    PICTURE: """
        GET ~/board, GET ~/vehicles, GET ~/tunnels, GET ~/obstacles, GET ~/traffic,
        GET ~/traffic/feeds, GET ~/drivers""",
    f"{PICTURE} crew": "GET ~/vehicles/{}",
    f"{PICTURE} users": """
        GET ~/departments, GET ~/departments/{}, GET ~/facilities, GET ~/facilities/{},
        GET ~/vehicle-types, GET ~/vehicle-types/{}, GET ~/zones, GET ~/zones/{}""",
    "requests": """
        GET ~/incidents, POST ~/incidents, GET ~/incidents/{}, PATCH ~/incidents/{},
        POST ~/incidents/{}/needs, POST ~/incidents/{}/assignments, POST ~/incidents/{}/cancel,
        POST ~/incidents/{}/close, POST ~/vehicles/{}/destination, POST ~/vehicles/{}/call-off,
        GET ~/emergencies, POST ~/emergencies/{}/take,
        POST ~/emergencies/{}/close, PATCH ~/emergencies/{}, GET ~/emergencies/{}/nearby,
        POST ~/emergencies/{}/recipients, POST ~/proposals, GET ~/incidents/{}/timeline,
        GET ~/incidents/{}/replay, GET ~/incidents/{}/replay/board""",
    "requests crew": """
        POST ~/incidents/{}/notes, GET ~/vehicles/{}/mission, POST ~/vehicles/{}/answer,
        POST ~/vehicles/{}/not-arrived, POST ~/vehicles/{}/condition,
        POST ~/vehicles/{}/return-request, POST ~/vehicles/{}/obstacle-reports,
        POST ~/vehicles/{}/silence, POST ~/vehicles/{}/alarms""",
    "requests vehicles crew": """
        POST ~/vehicles/{}/positions, POST ~/vehicles/{}/status, GET ~/vehicles/{}/onboard,
        POST ~/vehicles/{}/requests""",
    "requests vehicles": "GET ~/onboard",
    "requests hospital": """
        GET ~/enquiries, POST ~/enquiries/{}, GET ~/capacities, POST ~/facilities/{}/capacity""",
    "requests hospital any_crew": """
        GET ~/emergencies/{}, GET ~/emergencies/{}/cap, GET ~/emergencies/{}/photos/{},
        GET ~/referrals, POST ~/referrals/{}, POST ~/referrals/{}/progress, GET ~/calls,
        GET ~/calls/contacts, POST ~/calls, POST ~/calls/{}/answer, POST ~/calls/{}/end""",
    "requests alarms": """
        POST ~/emergencies, POST ~/emergencies/ecall, POST ~/emergencies/aml,
        POST ~/emergencies/cap, POST ~/emergencies/{}/withdraw""",
    "requests alarms any_crew": "POST ~/emergencies/{}/photos",
    "obstacles": """
        POST ~/obstacles, PUT ~/obstacles/{}, DELETE ~/obstacles/{}, POST ~/traffic,
        GET ~/obstacle-reports, POST ~/obstacle-reports/{}""",
    "vehicles": """
        POST ~/vehicles, PUT ~/vehicles/{}, DELETE ~/vehicles/{},
        POST ~/vehicle-types, PUT ~/vehicle-types/{}, DELETE ~/vehicle-types/{},
        GET ~/vehicles/{}/phones, POST ~/vehicles/{}/phones, DELETE ~/vehicles/{}/phones/{}""",
    "vehicles map": "POST ~/facilities, PUT ~/facilities/{}, DELETE ~/facilities/{}",
    "map": """
        POST ~/zones, PUT ~/zones/{}, DELETE ~/zones/{}, GET ~/map/changes, PUT ~/map/extract,
        GET ~/map/corrections, POST ~/map/corrections, DELETE ~/map/corrections/{}""",
    "planned_tunnels": """
        GET ~/plans, POST ~/plans, GET ~/plans/{}, POST ~/plans/{}/confirm,
        POST ~/plans/{}/reject, POST ~/plans/{}/cancel""",
    "users": """
        POST ~/departments, PUT ~/departments/{}, DELETE ~/departments/{},
        GET ~/roles, POST ~/roles, GET ~/roles/{}, PUT ~/roles/{}, DELETE ~/roles/{},
        GET ~/users, POST ~/users, GET ~/users/{}, PUT ~/users/{}, DELETE ~/users/{},
        PUT ~/users/{}/password, GET ~/users/{}/tokens, DELETE ~/users/{}/tokens,
        DELETE ~/users/{}/tokens/{}""",
    "vehicles map logs": """
        GET ~/agents, POST ~/agents, POST ~/agents/{}/{}/keys, DELETE ~/agents/{}/{}""",
    f"{PICTURE} logs": "GET ~/health",
    "statistics": "POST ~/query, GET ~/report",
    "logs": "GET ~/audit, POST ~/incidents/{}/forget, POST ~/emergencies/{}/forget",
}
ADMITTED = {
    " ".join(route.replace("~", "/api/v1").split()): set(words.split())
    for words, routes in EXPECTED.items()
    for route in routes.split(",")
}
