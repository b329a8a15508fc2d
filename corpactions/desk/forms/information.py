from django import forms

from corpactions.pages.fields import CompanyField, TextField
from corpactions.reference.models import Venue


class InformationForm(forms.Form):
    venue = forms.ModelChoiceField(Venue.objects.all(), help_text="Each venue issues its own notice.")
    company = CompanyField(required=False, help_text="Leave it empty if the notice concerns the whole venue.")
    headline = forms.CharField(max_length=120)
    text = TextField(max_length=5000, widget=forms.Textarea({"rows": 8}), help_text="Printed as plain text.")
