# igplab's router image. `igplab image` builds it, and gives it the name that a lab looks for.
ARG BASE=debian:trixie-slim
FROM ${BASE}
ARG PACKAGES="frr iproute2 iputils-ping procps python3 snmpd traceroute"
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends ${PACKAGES} \
    && rm -rf /var/lib/apt/lists/*
