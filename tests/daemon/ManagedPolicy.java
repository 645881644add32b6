import java.util.Map;
import org.apache.kafka.common.errors.PolicyViolationException;
import org.apache.kafka.server.policy.CreateTopicPolicy;

/** Refuses settings as a managed service does, for topics whose names start with "managed". */
public class ManagedPolicy implements CreateTopicPolicy {
    public void validate(RequestMetadata request) {
        if (!request.topic().startsWith("managed")) return;
        request.configs().forEach((key, value) -> {
            boolean refused = switch (key) {
                case "max.message.bytes" -> Long.parseLong(value) > 8 << 20;
                case "segment.bytes" -> Long.parseLong(value) < 50 << 20;
                case "segment.ms", "min.insync.replicas" -> true;
                default -> false;
            };
            if (refused) throw new PolicyViolationException("This plan does not allow " + key + "=" + value);
        });
    }

    public void configure(Map<String, ?> configs) {}

    public void close() {}
}
