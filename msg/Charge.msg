# A battery's unbroken time on a charger, in mission time.
uint32 battery
float64 start_s
float64 end_s
