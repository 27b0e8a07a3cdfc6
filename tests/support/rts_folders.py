"""A small folder in the RTS-GMLC format, with figures that are easy to check by hand."""

import math
from datetime import date, timedelta

TABLES = {
    "bus.csv": """Bus ID,Bus Name,MW Load,MW Shunt G,Area,Zone,lat,lng
1,Abel,30,0,1,11.0,33.5,-113.0
2,Adams,90,0,1,11.0,34.0,-114.0
3,Bach,80,2,2,21.0,35.0,-115.0
""",
    "branch.csv": """UID,From Bus,To Bus,X,Cont Rating,Tr Ratio
A1,1,2,0.1,400,0
A2,2,3,0.2,60,1.05
""",
    "dc_branch.csv": """UID,From Bus,To Bus,Control Mode,MW Load
DC1,1,3,Power,25
""",
    "gen.csv": """GEN UID,Bus ID,Unit Type,Category,PMax MW,PMin MW,Min Up Time Hr,Fuel Price $/MMBTU,\
Output_pct_0,Output_pct_1,Output_pct_2,HR_avg_0,HR_incr_1,HR_incr_2,VOM,Emissions CO2 Lbs/MMBTU,Pump Load MW,\
Storage Roundtrip Efficiency
coal,1,STEAM,Coal,200,80,8,2,0.4,1,NA,12000,7000,NA,3,200,0,0
oil,3,CT,Oil CT,40,0,0,10,0.5,0.75,1,14000,8000,12000,0,160,0,0
wind,2,WIND,Wind,100,0,0,0,0,0,0,0,0,0,0,0,0,0
sun,3,PV,Solar PV,50,0,0,0,0,0,0,0,0,0,0,0,0,0
roofs,1,RTPV,Solar RTPV,10,0,0,0,0,0,0,0,0,0,0,0,0,0
spinner,2,SYNC_COND,Sync_Cond,0,0,0,0,0,0,0,0,0,0,0,0,0,0
battery,3,STORAGE,Storage,10,0,0,0,0,0,0,0,0,0,0,0,8,81
""",
    "storage.csv": """GEN UID,Storage,Max Volume GWh,position
battery,battery_TAIL,0.5,tail
battery,battery_HEAD,0.03,head
""",
    "timeseries_pointers.csv": """Simulation,Category,Object,Parameter,Scaling Factor,Data File
DAY_AHEAD,Area,1,MW Load,120,../series/LOAD/load.csv
DAY_AHEAD,Area,2,MW Load,80,../series/LOAD/load.csv
DAY_AHEAD,Generator,wind,PMax MW,100,..\\series\\weather.csv
DAY_AHEAD,Generator,sun,PMax MW,50,../series/weather.csv
DAY_AHEAD,Generator,roofs,PMax MW,10,../series/weather.csv
REAL_TIME,Area,1,MW Load,120,../series/absent.csv
""",
}


def area_mw(day, hour):
    return 80 + hour + day % 7, 70 - hour + day % 5


def weather_mw(day, hour):
    sun = max(0, 50 - 10 * abs(hour - 12))
    return round(45 + 45 * math.sin(day + hour / 5)), sun, sun / 5


def write_folder(root, days=2):
    """Write the tables and their series under `root`, and return the `SourceData` folder."""
    files = {f"SourceData/{name}": text for name, text in TABLES.items()}
    for name, titles, values in (("Load/load", "1,2", area_mw), ("weather", "wind,sun,roofs", weather_mw)):
        rows = [f"Year,Month,Day,Period,{titles}"]
        for day in range(days):
            stamp = (date(2021, 1, 1) + timedelta(day)).timetuple()[:3]
            rows += [",".join(map(str, (*stamp, hour, *values(day, hour)))) for hour in range(1, 25)]
        files[f"series/{name}.csv"] = "\n".join(rows) + "\n"
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return root / "SourceData"


def bus_loads_mw(case):
    """Return bus → MW in each period, without the fixed load, by the case format's own rule."""
    shapes = {profile.name: dict(zip(profile.subperiods, profile.values, strict=True)) for profile in case.profiles}
    return {
        bus.name: [
            period.load_mw * bus.load_share * (shapes[bus.profile][period.subperiod] if bus.profile else 1)
            for period in case.periods
        ]
        for bus in case.buses
    }
