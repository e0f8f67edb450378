"""What satellite receivers write: RINEX, NMEA, UBX, RTCM 3 and GPX."""
