# The Abilene backbone on 2003-04-10. Capacities, OSPF weights and places are as Yin Zhang recorded them.
name: abilene
routers:
  ATLA-M5: {lat: 33.75, lon: -84.38}
  ATLAng: {lat: 33.75, lon: -84.38}
  CHINng: {lat: 41.83, lon: -87.62}
  DNVRng: {lat: 40.75, lon: -105.00}
  HSTNng: {lat: 29.77, lon: -95.52}
  IPLSng: {lat: 39.78, lon: -86.16}
  KSCYng: {lat: 38.96, lon: -96.60}
  LOSAng: {lat: 34.05, lon: -118.25}
  NYCMng: {lat: 40.78, lon: -73.97}
  SNVAng: {lat: 37.39, lon: -122.03}
  STTLng: {lat: 47.60, lon: -122.30}
  WASHng: {lat: 38.90, lon: -77.03}
links:
  - {source: ATLA-M5, target: ATLAng, capacity: 9.92G, weight: 1}
  - {source: ATLAng, target: HSTNng, capacity: 9.92G, weight: 1176}
  - {source: ATLAng, target: IPLSng, capacity: 2.48G, weight: 587}
  - {source: ATLAng, target: WASHng, capacity: 9.92G, weight: 846}
  - {source: CHINng, target: IPLSng, capacity: 9.92G, weight: 260}
  - {source: CHINng, target: NYCMng, capacity: 9.92G, weight: 700}
  - {source: DNVRng, target: KSCYng, capacity: 9.92G, weight: 639}
  - {source: DNVRng, target: SNVAng, capacity: 9.92G, weight: 1295}
  - {source: DNVRng, target: STTLng, capacity: 9.92G, weight: 2095}
  - {source: HSTNng, target: KSCYng, capacity: 9.92G, weight: 902}
  - {source: HSTNng, target: LOSAng, capacity: 9.92G, weight: 1893}
  - {source: IPLSng, target: KSCYng, capacity: 9.92G, weight: 548}
  - {source: LOSAng, target: SNVAng, capacity: 9.92G, weight: 366}
  - {source: NYCMng, target: WASHng, capacity: 9.92G, weight: 233}
  - {source: SNVAng, target: STTLng, capacity: 9.92G, weight: 861}
