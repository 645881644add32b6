# Kafka, two replicas and a simulated floor: docker compose -f deploy/compose.yaml up --build
# Both http://localhost:8080 and http://localhost:8081 show the board. Stop either replica, and the other takes over.
name: rebatch

x-rebatch: &rebatch
  build: { context: .., dockerfile: deploy/Dockerfile }
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-replica: &replica
  <<: *rebatch
  command: [serve, --kafka, "kafka:19092"]
  restart: unless-stopped
  stop_grace_period: 20s
  depends_on:
    kafka: { condition: service_healthy }

services:
  kafka:
    image: apache/kafka:4.2.2
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka-data:/var/lib/kafka/data"]
    restart: unless-stopped
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_LISTENERS: INSIDE://:19092,HOST://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: INSIDE://kafka:19092,HOST://localhost:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INSIDE:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
      # Kafka's defaults for its own topics need three brokers, and rebatch needs those topics for transactions.
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, "kafka:19092", --list]
      interval: 15s
      timeout: 15s
      start_period: 60s

  rebatch-1:
    <<: *replica
    ports: ["127.0.0.1:8080:8080"]

  rebatch-2:
    <<: *replica
    ports: ["127.0.0.1:8081:8080"]

  floor:
    <<: *rebatch
    command: [simulate, mixed-plant, --kafka, "kafka:19092", --speed, "120", --orders, "2000", --replace]
    healthcheck: { disable: true }
    restart: on-failure:5
    depends_on:
      rebatch-1: { condition: service_healthy }

volumes:
  kafka-data:
