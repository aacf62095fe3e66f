"""The priors that result files and `--prior` can name."""

from .._base.registry import Registry

PRIORS = Registry(
    "prior",
    __package__,
    l1="wavelet_l1.WaveletL1",
    gaussian="gaussian.Gaussian",
    local="local.LocalGaussian",
    zonal="zonal.ZonalGaussian",
    synthesis="wavelet_synthesis.WaveletSynthesis",
    reweighted="reweighted_l1.ReweightedL1",
    tv="total_variation.TotalVariation",
)
