"""The San Francisco files as GIS tools wrote them, and their published optima."""

from tests.support.shared_data import FOLDER

FILES = {
    part: FOLDER / "san-francisco" / name
    for part, name in {
        "customers": "SF_demand_205_centroid_uniform_weight.csv",
        "sites": "SF_store_site_16_longlat.csv",
        "costs": "SF_network_distance_candidateStore_16_censusTract_205_new.csv",
    }.items()
}
COLUMNS = [
    "customers.mean=POP2000",
    "costs.customer=DestinationName",
    "costs.site=name",
    "costs.cost=distance",
]
# Capacity and least cost.
OPTIMA = [(1_000_000, 2848268129.7145), (260_000, 3034567416.5669)]


def check_result(result, optimum):
    assert result["status"] == "optimal"
    assert result["lower_bound"] <= optimum + 0.01
    assert abs(result["objective"] - optimum) <= 0.01
    assert "060816029.00" in result["assignments"]
