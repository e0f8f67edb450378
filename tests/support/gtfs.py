import zipfile

TABLES = {
    "agency": "agency_name,agency_timezone\nCoast,Europe/London\n",
    "routes": "route_id,route_type\nR,2\nbus,3\n",
    "stops": "stop_id,stop_name,stop_lat,stop_lon\nA,Ash,51.00,0\n"
    "B,Birch,51.02,0\nC,Cedar,51.04,0\n",
    "calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,"
    "end_date\ndaily,1,1,1,1,1,1,1,20200101,20991231\n",
    "trips": "route_id,service_id,trip_id,direction_id\nR,daily,night,0\nbus,daily,coach,0\n",
    "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
    "night,23:50:00,23:50:00,A,1\nnight,,,B,2\nnight,24:10:00,24:10:00,C,3\n"
    "coach,9:00:00,9:00:00,A,1\ncoach,9:30:00,9:30:00,C,2\n",
}


def write_gtfs(folder, **changed):
    with zipfile.ZipFile(folder / "gtfs.zip", "w") as archive:
        for name, text in (TABLES | changed).items():
            archive.writestr(f"{name}.txt", text)
    return folder / "gtfs.zip"
