#include "solver/response/load_response.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "solver/linalg/products.h"

namespace dampopt::response {
namespace {

// A sparse stream's mode comes last.
std::vector<Channel> with_stream(std::vector<Channel> channels, const Load& load) {
  if (load.sparse_stream_port)
    channels.push_back({Quantity::acceleration, *load.sparse_stream_port});
  return channels;
}

}  // namespace

LoadResponse::LoadResponse(std::shared_ptr<const spectrum::DynamicStiffness> stiffness,
                           const spectrum::Spectrum& spectrum, const Loading& loading, Index load,
                           std::vector<Channel> channels, double least_share, Trace* trace)
    : load_(load),
      transfer_(std::move(stiffness), loading, loading.loads[load],
                with_stream(std::move(channels), loading.loads[load]), trace) {
  const Load& own = transfer_.load();
  infinite_.resize(transfer_.size());
  if (own.short_rule) {
    variances_ = differentiate(own.short_rule->nodes);
    for (Index c = 0; c < transfer_.size(); ++c) {
      variances_.variance[c] *= own.short_rule->factors[c];
      linalg::scale(variance_gradients_.column(c), own.short_rule->factors[c]);
    }
  } else {
    Singularities singularities = find_singularities(transfer_, spectrum);
    if (own.density) variances_ = integrate(transfer_, singularities);
    if (!own.density) peaks_ = find_peaks(transfer_, singularities, least_share);
    infinite_ = std::move(singularities.infinite);
  }
  peaks_.resize(transfer_.size());
  for (Index c = 0; own.density && c < transfer_.size(); ++c) {
    if (!infinite_[c]) peaks_[c] = {{variances_.frequency[c], std::sqrt(variances_.variance[c])}};
  }
  if (transfer_.load().sparse_stream_port) apply_effective_ratio(loading);
}

Variances LoadResponse::differentiate(std::span<const Variances::Node> nodes) const {
  variance_gradients_ = Matrix(3 * transfer_.device_count(), transfer_.size());
  std::vector<Index> all(transfer_.size());
  std::iota(all.begin(), all.end(), 0);
  Variances found{std::vector<double>(all.size()), std::vector<double>(all.size())};
  for (const Variances::Node& node : nodes) {
    linalg::add(
        found.variance, node.weight,
        transfer_.add_square_gradients(node.frequency, node.weight, all, variance_gradients_));
  }
  return found;
}

std::shared_ptr<const ShortRule> LoadResponse::short_rule() const {
  const auto is_finite = [](const std::optional<Reading>& own) { return !own; };
  if (variances_.nodes.empty() || !std::ranges::all_of(infinite_, is_finite)) return nullptr;
  return std::make_shared<ShortRule>(shorten(transfer_, variances_));
}

void LoadResponse::apply_effective_ratio(const Loading& loading) {
  if (peaks_.back().empty() || peaks_.back()[0].value == 0) return;
  const std::span<const double> mode = loading.ports.column(transfer_.channels().back().position);
  const Complex force =
      std::inner_product(mode.begin(), mode.end(), transfer_.forces().values.begin(), Complex());
  factor_ = std::sqrt(std::abs(force) / (2 * peaks_.back()[0].value));
  for (std::vector<Peak>& own : peaks_) {
    for (Peak& peak : own) peak.value *= factor_;
  }
}

Index LoadResponse::index_of(Channel channel) const {
  return std::ranges::find(transfer_.channels(), channel) - transfer_.channels().begin();
}

Reading LoadResponse::reading(Channel channel) const {
  const Index c = index_of(channel);
  const Load& load = transfer_.load();
  Reading reading = infinite_[c].value_or(Reading());
  if (!peaks_[c].empty())
    reading = {.value = peaks_[c][0].value, .frequency = peaks_[c][0].frequency};
  reading.is_random = load.density.has_value();
  reading.source = load.source;
  reading.load = load_;
  return reading;
}

std::vector<double> LoadResponse::scales() const {
  const auto moving = std::ranges::find_if(
      peaks_, [](const std::vector<Peak>& own) { return !own.empty() && own[0].value > 0; });
  if (moving == peaks_.end()) return std::vector<double>(peaks_.size());
  const double frequency = moving->front().frequency;
  const std::optional<Density>& density = transfer_.load().density;
  std::vector<double> all = transfer_.scales(frequency);
  for (double& scale : all)
    scale *= density ? std::sqrt(frequency * density->at(frequency)) : factor_;
  return all;
}

// At a maximum over ω, the peak's own shift changes nothing.
std::vector<double> LoadResponse::unscaled_log_gradient(Index channel, Index peak,
                                                        Index devices) const {
  const auto [frequency, value] = peaks_[channel][peak];
  const double weight = factor_ * factor_ / (2 * value * value);
  if (!transfer_.load().density) {
    Matrix gradient(3 * devices, 1);
    transfer_.add_square_gradients(frequency, weight, {&channel, 1}, gradient);
    return std::move(gradient.values);
  }
  if (variance_gradients_.values.empty()) differentiate(variances_.nodes);
  const std::span<const double> column = variance_gradients_.column(channel);
  std::vector<double> gradient(column.begin(), column.end());
  for (double& slope : gradient) slope *= weight;
  return gradient;
}

std::vector<double> LoadResponse::log_gradient(Channel channel, Index peak, Index devices) const {
  std::vector<double> gradient = unscaled_log_gradient(index_of(channel), peak, devices);
  if (factor_ == 1) return gradient;
  const std::vector<double> modal = unscaled_log_gradient(transfer_.size() - 1, 0, devices);
  for (std::size_t p = 0; p < gradient.size(); ++p) gradient[p] -= modal[p] / 2;
  return gradient;
}

}  // namespace dampopt::response
