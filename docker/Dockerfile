# ROS 2 Jazzy with Gazebo Harmonic, which the gz_*_vendor packages bring.
FROM ros:jazzy-ros-base AS dev
SHELL ["/bin/bash", "-o", "pipefail", "-c"]
WORKDIR /walker

# No source stays in this stage, so that it serves any state of a mounted checkout.
RUN --mount=type=bind,target=/tmp/walker /tmp/walker/ci/install-dependencies \
    && rm -rf /var/lib/apt/lists/*

COPY docker/entrypoint /usr/local/bin/entrypoint
RUN echo "source /usr/local/bin/entrypoint" >> /etc/bash.bashrc
ENV ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST GZ_IP=127.0.0.1
ENTRYPOINT ["/usr/local/bin/entrypoint"]
CMD ["bash"]

FROM dev AS built
COPY . .
RUN /usr/local/bin/entrypoint colcon build
