package io.k8s.flink.helper;

import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.apache.flink.runtime.jobgraph.JobGraph;
import org.apache.flink.runtime.jobgraph.JobVertex;
import org.apache.flink.util.StringUtils;

/** A job's vertices and edges, short enough for an answer. {@code adaptation.ts} makes the same of a job that runs. */
final class Outline {
  static Answer addTo(Answer answer, JobGraph job) throws NoSuchAlgorithmException {
    Map<String, JobVertex> vertices = new TreeMap<>();
    for (JobVertex vertex : job.getVertices()) vertices.put(vertex.getID().toHexString(), vertex);
    String text = vertices.values().stream().map(Outline::lineOf).collect(Collectors.joining("\n"));
    String parallelism = vertices.values().stream().map(vertex -> "" + vertex.getParallelism()).collect(Collectors.joining("_"));
    byte[] digest = MessageDigest.getInstance("SHA-256").digest(text.getBytes(StandardCharsets.UTF_8));
    return answer.with("outline", StringUtils.byteToHexString(digest)).with("parallelism", parallelism);
  }

  private static String lineOf(JobVertex vertex) {
    return vertex.getID() + " < " + vertex.getInputs().stream()
        .map(edge -> edge.getSource().getProducer().getID() + " " + edge.getShipStrategyName())
        .sorted()
        .collect(Collectors.joining(","));
  }
}
