"""One small sample of each input format."""

from tests.conftest import TINY

TSPLIB = """NAME : four
TYPE : TSPTW
DIMENSION : 4
EDGE_WEIGHT_TYPE : EUC_2D
SERVICE_TIME : 2
NODE_COORD_SECTION
1 0 0
2 3 4
3 6.5 8
4 0 9
TIME_WINDOW_SECTION
1 0 100
2 0 20
3 5 30
4 12 40
DEPOT_SECTION
1
-1
EOF
"""
ORIENTEERING = """4 1 3 1
0 200
0 0 0 0 0 0 0 0 30
1 3 4 2.5 10 1 1 1 0 20
2 7 7 2 20 1 2 1 2 5 25
3 90 90 2 30 1 1 1 0 400
"""
SOLOMON = """X1

VEHICLE
NUMBER     CAPACITY
  25         1000

CUSTOMER
CUST NO.   XCOORD.   YCOORD.   DEMAND    READY TIME   DUE DATE   SERVICE TIME

    0      0         0          0          0        960          0
    1      3         4         20         10        793         10
    2      6.5       8         30        152        272         10
    3      0         9         10          0        500         10
"""
TABLE = """name,x,y,open,close,service
Depot,0,0,8:00,18:00,0
Café Nord,3000,4000,8:30,9:00,10
Mill,3000.5,0,13:00,14:30,7.5
Old Quay,0,4000,,,5
"""
SAMPLES = {
    "matrix": TINY,
    "tsplib": TSPLIB,
    "orienteering": ORIENTEERING,
    "solomon": SOLOMON,
    "table": TABLE,
}


def options_for(format):
    return {"speed": 30} if format == "table" else {}
