# Written by create-erlang-app 1.3.0, whose --update renews this file and keeps your edits.
# Checksum ed2c3d7c.
#   docker build -t demo .
#   docker run --read-only -v demo:/var/lib/demo demo
#
# The release is built on one image and runs on the other, whose system must be no older.
ARG BUILD_IMAGE=erlang:28
ARG RUN_IMAGE=debian:trixie-slim

FROM $BUILD_IMAGE AS build
WORKDIR /src/demo
# A layer of their own, so that an edit does not fetch the dependencies again. One that needs
# more than these files, as in _checkouts, is left to the build below.
COPY rebar.* ./
RUN rebar3 as prod compile --deps_only || true
COPY . .
RUN rebar3 as prod tar \
    && mkdir -p /opt/demo \
    && tar -xzof _build/prod/rel/demo/*.tar.gz -C /opt/demo \
    && chmod -R a+rX,go-w /opt/demo

FROM $RUN_IMAGE
COPY --from=build /opt/demo /opt/demo
ENV PATH=/opt/demo/bin:$PATH \
    LANG=C.UTF-8 \
    HOME=/var/lib/demo \
    DEMO_STATE_DIR=/var/lib/demo

# crypto needs OpenSSL, and TLS the CA certificates. Group 0 is for platforms that choose the user.
RUN if ldd /opt/demo/lib/*/priv/lib/*.so 2>/dev/null | grep -q 'libcrypto.*not found' \
        || { grep -qw public_key /opt/demo/releases/*/*.rel \
            && [ ! -s /etc/ssl/certs/ca-certificates.crt ]; }; then \
        apt-get update \
        && apt-get install -y --no-install-recommends ca-certificates openssl \
        && rm -rf /var/lib/apt/lists/*; \
    fi \
    && install -d -m 770 -o 10001 -g 0 /var/lib/demo

USER 10001:10001
VOLUME /var/lib/demo
HEALTHCHECK --start-period=60s CMD ["demo", "status"]

# The VM is PID 1, and stops on TERM. For Ctrl-C, and to reap orphans, use docker run --init.
ENTRYPOINT ["demo"]
CMD ["foreground"]
