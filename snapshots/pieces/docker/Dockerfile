# Written by create-erlang-app 1.3.0, whose --update renews this file and keeps your edits.
# Checksum 22a4bd14.
#   docker build -t shop .
#   docker run --read-only -v shop:/var/lib/shop shop
#
# The release is built on one image and runs on the other, whose system must be no older.
ARG BUILD_IMAGE=erlang:28
ARG RUN_IMAGE=debian:trixie-slim

FROM $BUILD_IMAGE AS build
WORKDIR /src/shop
# A layer of their own, so that an edit does not fetch the dependencies again. One that needs
# more than these files, as in _checkouts, is left to the build below.
COPY rebar.* ./
RUN rebar3 as prod compile --deps_only || true
COPY . .
RUN rebar3 as prod tar \
    && mkdir -p /opt/shop \
    && tar -xzof _build/prod/rel/shop/*.tar.gz -C /opt/shop \
    && chmod -R a+rX,go-w /opt/shop

FROM $RUN_IMAGE
COPY --from=build /opt/shop /opt/shop
ENV PATH=/opt/shop/bin:$PATH \
    LANG=C.UTF-8 \
    HOME=/var/lib/shop \
    SHOP_STATE_DIR=/var/lib/shop

# crypto needs OpenSSL, and TLS the CA certificates. Group 0 is for platforms that choose the user.
RUN if ldd /opt/shop/lib/*/priv/lib/*.so 2>/dev/null | grep -q 'libcrypto.*not found' \
        || { grep -qw public_key /opt/shop/releases/*/*.rel \
            && [ ! -s /etc/ssl/certs/ca-certificates.crt ]; }; then \
        apt-get update \
        && apt-get install -y --no-install-recommends ca-certificates openssl \
        && rm -rf /var/lib/apt/lists/*; \
    fi \
    && shop version \
    && install -d -m 770 -o 10001 -g 0 /var/lib/shop

USER 10001:10001
VOLUME /var/lib/shop
HEALTHCHECK --start-period=60s CMD ["shop", "status"]

# As PID 1 the script is the init: it reaps orphans, and passes signals on to the VM.
ENTRYPOINT ["shop"]
CMD ["foreground"]
