"""The 50 US states and the District of Columbia."""

_PAIRS = """AL Alabama, AK Alaska, AZ Arizona, AR Arkansas, CA California, CO Colorado,
CT Connecticut, DE Delaware, DC District of Columbia, FL Florida, GA Georgia, HI Hawaii, ID Idaho,
IL Illinois, IN Indiana, IA Iowa, KS Kansas, KY Kentucky, LA Louisiana, ME Maine, MD Maryland,
MA Massachusetts, MI Michigan, MN Minnesota, MS Mississippi, MO Missouri, MT Montana, NE Nebraska,
NV Nevada, NH New Hampshire, NJ New Jersey, NM New Mexico, NY New York, NC North Carolina,
ND North Dakota, OH Ohio, OK Oklahoma, OR Oregon, PA Pennsylvania, RI Rhode Island,
SC South Carolina, SD South Dakota, TN Tennessee, TX Texas, UT Utah, VT Vermont, VA Virginia,
WA Washington, WV West Virginia, WI Wisconsin, WY Wyoming"""

STATES = {pair.strip()[:2]: pair.strip()[3:] for pair in _PAIRS.split(",")}
"""Names by postal code."""

_CODES = {
    spelling.casefold(): code
    for code, name in STATES.items()
    for spelling in (code, name, f"US_{code}", f"US-{code}")
}


def state_code(text: str) -> str | None:
    """'GA' for 'Georgia', 'GEORGIA', 'ga' or 'US_GA'. None for anything that is not a state."""
    return _CODES.get(text.strip().casefold())
