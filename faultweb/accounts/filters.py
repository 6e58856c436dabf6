import django_filters

from faultweb.accounts.models import Change


class ChangeFilter(django_filters.FilterSet):
    kind = django_filters.CharFilter(label="Kind", lookup_expr="iexact")
    object_id = django_filters.CharFilter(label="Id")
    label = django_filters.CharFilter(label="Name", lookup_expr="icontains")
    user = django_filters.CharFilter(label="User", field_name="user_name", lookup_expr="iexact")
    date_from = django_filters.DateFilter(label="From", field_name="at", lookup_expr="date__gte")
    date_to = django_filters.DateFilter(label="To", field_name="at", lookup_expr="date__lte")

    class Meta:
        model = Change
        fields = ()
